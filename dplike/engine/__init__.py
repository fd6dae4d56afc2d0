"""The integral of the conversion rate along the line of sight."""
