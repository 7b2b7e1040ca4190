"""The parts of writing: values, layouts, formats and charts, and changes to inputs."""
