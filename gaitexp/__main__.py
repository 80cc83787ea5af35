import sys

from gaitexp.cli.main import main

sys.exit(main())
