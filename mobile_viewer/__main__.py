import sys

from mobile_viewer.cli import main

sys.exit(main())
