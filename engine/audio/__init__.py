"""Sound as blocks of samples."""
