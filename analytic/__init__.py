"""Power by formula and by integration."""
