"""When each frame was taken, from stamps that cannot always be believed."""
