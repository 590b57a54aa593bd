"""What the functions that post constraints share: argument checks and examples."""
