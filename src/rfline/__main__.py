from rfline._faces.cli import main

raise SystemExit(main())
