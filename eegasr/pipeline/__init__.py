"""The model and the verbs that use it, run locally or on a cluster."""
