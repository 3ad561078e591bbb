"""Where a pump or fan ran: each sample's flow and its interval."""
