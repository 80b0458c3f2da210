"""The step records of the textbook methods, each as a table with its sentence, and as data."""
