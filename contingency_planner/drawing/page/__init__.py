"""A drive as one HTML file that needs no network. Its styles and scripts are the files here."""
