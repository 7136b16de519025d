"""Where the Android app starts: buildozer wants this name, here. On a desktop, run rppg-viewer."""

from mobile_viewer.phone.activity import main

main()
