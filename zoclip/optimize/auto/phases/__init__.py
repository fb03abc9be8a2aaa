"""The phases of a run. Each proposes pairs of points, and observes their values."""
