"""Plain numbers about domains, for solvers and plots. Nothing is proved here."""
