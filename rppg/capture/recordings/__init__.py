"""Videos, folders of frames and colour traces, read at full speed."""
