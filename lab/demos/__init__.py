"""The claims of the paper, computed live."""
