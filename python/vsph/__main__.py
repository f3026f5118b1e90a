import sys

from vsph.cli import main

sys.exit(main())
