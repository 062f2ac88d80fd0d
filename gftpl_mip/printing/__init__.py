"""How objects, actions and histories print, as text and in a notebook."""
