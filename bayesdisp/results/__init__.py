"""Tables and derived quantities from posteriors and fits, whether fresh or reopened."""
