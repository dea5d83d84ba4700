"""What a part is measured against. It counts the problem's solid regions as all that is kept."""
