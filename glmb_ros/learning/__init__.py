"""The estimators: every value of the model comes from one, which learns it from the scans or holds it as given."""
