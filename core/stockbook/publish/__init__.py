"""From a project folder to the book. The modules here are the commands, and each folder is one stage of a build."""
