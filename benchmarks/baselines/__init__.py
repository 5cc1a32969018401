"""What an analyst would write without matricula."""
