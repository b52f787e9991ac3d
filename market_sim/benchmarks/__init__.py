"""What a seller who knew the demand would earn."""
