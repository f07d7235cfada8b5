"""The policies: one module or package each, listed in `registry`."""
