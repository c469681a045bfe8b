"""Objects with a size and a heading: the models that the parameter `bodies` lists."""
