"""`python -m renewal_mzn` is `renewal-mzn`."""

import sys

from renewal_mzn.cli import main

sys.exit(main())
