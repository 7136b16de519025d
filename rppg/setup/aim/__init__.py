"""The page on which the camera is aimed."""
