"""An assessment on paper: a `figure` for a publication, and an HTML `page` for the lab notebook."""
