extensions: {}
