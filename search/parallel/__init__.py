"""One search shared among threads or a cluster, and saved in checkpoints."""
