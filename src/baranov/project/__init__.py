"""The project file and its runner."""
