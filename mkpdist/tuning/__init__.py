"""`mkpdist tune`. `space` has Optuna propose settings, `task` runs and scores them, and `race` drops the losers."""
