---
# A .deb or .rpm on the control node. If empty, the package comes from the host's repositories.
sheard_package_file: ""

# The sections and keys of sheard.conf(5), such as {daemon: {interval: 2min}, array md9: {ignore: true}}.
sheard_config: {}

# Which of the shipped hooks to link (apprise, mail, webhook), and their settings for alert.env.
sheard_hooks: [mail]
sheard_alert_env: {}

# Whether to send a drill after each change, and to fail if a hook does.
sheard_drill: true
