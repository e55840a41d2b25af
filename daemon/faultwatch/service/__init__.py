"""The daemon: the working loop and the threads that publish and serve what it stores."""
