import sys

from s2st.cli.main import main

sys.exit(main())
