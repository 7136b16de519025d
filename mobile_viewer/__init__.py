"""The viewer app. Private: `rppg-viewer` is the interface, not these modules.

Data flows link -> `session` -> `state` -> `view.View` -> `ui`. Only `ui` and `phone` know Kivy.
"""
