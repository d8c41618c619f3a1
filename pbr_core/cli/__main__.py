import sys

from pbr_core.cli import main

sys.exit(main())
