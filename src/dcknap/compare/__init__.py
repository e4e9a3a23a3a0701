"""What dividing costs on a user's own problem: the trials, the advice and the plot."""
