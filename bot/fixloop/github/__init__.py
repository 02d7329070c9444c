"""The GitHub Action: from an event to a head, from the head to a plan, and the plan's delivery."""
