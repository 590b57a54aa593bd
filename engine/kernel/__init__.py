"""The solver itself: memory, the trail, domains and the fixpoint loop. Start reading here."""
