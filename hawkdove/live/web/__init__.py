"""The server: plain files from `static/`, and a websocket for each page. Read `app.py` first."""
