"""A run's suspect moments, found without truth: in its rows, and in the doubt that the filter had."""
