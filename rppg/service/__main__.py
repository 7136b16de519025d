"""`python -m rppg.service monitor ...`: that command of rppg, supervised."""

import sys

from rppg.service.supervisor import main

main([sys.executable, "-m", "rppg", *sys.argv[1:]])
