"""The estimators and step rules that the phases are made of."""
