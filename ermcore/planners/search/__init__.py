"""The tree search that `mmcts` and `hierarchical` share."""
