"""What every other part uses: checks of arguments, decimals, errors and the version."""
