"""What every stage needs: errors, limits, safe files, text, shared numerical routines, and the package's own data."""
