"""The Kivy screens. They draw a `View` and pass taps to `Controls`; they decide nothing."""
