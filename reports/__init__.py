"""Charts, pages and certificates, made from the views of the warehouse."""
