[app]
title = rppg viewer
package.name = viewer
package.domain = org.rppg
version.regex = __version__ = "(.*)"
version.filename = %(source.dir)s/rppg/version.py

# Nothing is packaged unless it is named. Of rppg, only what needs just the standard library.
source.dir = .
source.include_exts = py
source.exclude_patterns = *
source.include_patterns = main.py, mobile_viewer/*, rppg/, rppg/__init__.py, rppg/errors.py, rppg/readings.py, rppg/subjects.py, rppg/trends.py, rppg/version.py, rppg/words.py, rppg/link/, rppg/link/__init__.py, rppg/link/framing.py, rppg/link/heart_rate.py, rppg/link/throttle.py, rppg/link/uuids.py, rppg/link/wire.py

requirements = python3, kivy, android, pyjnius, able_recipe
orientation = portrait, landscape, portrait-reverse, landscape-reverse
fullscreen = 0

# The service type needs python-for-android 2026.05.09 or later. Sticky outlives a swipe.
services = Watch:mobile_viewer/phone/service.py:foreground:sticky:foregroundServiceType=connectedDevice

android.permissions =
    (name=android.permission.BLUETOOTH;maxSdkVersion=30),
    (name=android.permission.BLUETOOTH_ADMIN;maxSdkVersion=30),
    (name=android.permission.ACCESS_FINE_LOCATION;maxSdkVersion=30),
    (name=android.permission.BLUETOOTH_SCAN;usesPermissionFlags=neverForLocation),
    android.permission.BLUETOOTH_CONNECT,
    android.permission.FOREGROUND_SERVICE,
    android.permission.FOREGROUND_SERVICE_CONNECTED_DEVICE,
    android.permission.POST_NOTIFICATIONS,
    android.permission.VIBRATE,
    android.permission.WAKE_LOCK

# From 35 the system bars are drawn over the app. From 29 saving to Downloads needs no permission.
android.api = 34
android.minapi = 29
android.ndk_api = 29
android.archs = arm64-v8a, armeabi-v7a
android.presplash_color = #0E1218
# The screen stays on while the app is in front, for the Night tab.
android.wakelock = True
android.allow_backup = False

[buildozer]
log_level = 1
