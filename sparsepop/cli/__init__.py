"""The sparsepop command."""
