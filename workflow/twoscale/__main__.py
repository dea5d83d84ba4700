"""`python -m twoscale` is the `twoscale` command."""

import sys

from twoscale.cli import main

sys.exit(main())
