"""The run folder: write it, resume it, and read it back."""
