"""DoubleLex itself: why a value has no support, Theorem 3's reduction, and exact counts."""
