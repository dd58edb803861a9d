"""Methods that prove. None imports another, so that each checks the rest."""
