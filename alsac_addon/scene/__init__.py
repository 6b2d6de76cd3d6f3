"""What a .blend file stores: characters, with their lines and takes."""
