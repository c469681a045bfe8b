"""The sub-commands of `glmb`, one to a module."""
