# make wordpress-plugin  the plugin as a zip file, for uploading in WordPress's dashboard
# make wordpress-proof   random edits to a site of POSTS posts; see docs/wordpress.md

wordpress-proof: POSTS ?= 1000
wordpress-proof: EDITS ?= 200
wordpress-proof: PAGES ?= 100

.PHONY: wordpress-plugin wordpress-proof

wordpress-plugin:
	@rm -rf $(BUILD)/wordpress
	@mkdir -p $(BUILD)/wordpress
	@cp -R php $(BUILD)/wordpress/cacheaware
	@test -x $(PYTHON) || tools/install-packages demo
	$(PYTHON) -m zipfile -c $(BUILD)/cacheaware-wordpress.zip $(BUILD)/wordpress/cacheaware

wordpress-proof: all
	tools/install-packages test
	CACHEAWARE_POSTS=$(POSTS) CACHEAWARE_EDITS=$(EDITS) CACHEAWARE_PAGES=$(PAGES) $(SEEDED) \
		$(PYTHON) -m pytest tests/e2e/test_wordpress_edits.py -s $(if $(ONLY),-k '$(ONLY)')
