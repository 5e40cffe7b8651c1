"""The Gaussian nodes of a network: by components, or by moments carried forward."""
