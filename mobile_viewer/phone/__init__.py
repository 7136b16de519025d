"""Android. A foreground service owns the link and the alarm; the activity only shows them."""
