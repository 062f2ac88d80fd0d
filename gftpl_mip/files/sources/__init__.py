"""From paths, folders, archives and streams to bytes and text."""
