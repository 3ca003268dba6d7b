"""What MkDocs needs to run the manual's examples, show their results, and typeset its equations."""
