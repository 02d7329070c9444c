"""What a tool's file may say, how those files are found, and the comments that tools read."""
