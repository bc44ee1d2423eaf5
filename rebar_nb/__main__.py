from rebar_nb.cli import main

raise SystemExit(main())
