"""The book as it is printed. The PDF and Word are both written from this, so their text and numbers agree."""
