"""From the caller's arrays, labels and constraints to the form that an `Instance` keeps."""
