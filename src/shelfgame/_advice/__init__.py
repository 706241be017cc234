"""From demand, terms and stock to findings. It knows no columns, encodings or HTML."""
