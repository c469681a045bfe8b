"""The δ-GLMB filter: its state, prediction, update and estimators."""
