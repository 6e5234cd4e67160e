project:
  type: website
  output-dir: _docs

website:
  title: patchbook
  description: Patch-based image and video restoration, in a textbook that runs
  search: true
  page-navigation: true
  sidebar:
    style: floating
    contents:
      - index.ipynb
      - section: Foundations
        contents:
          - 1_foundations/01_images.ipynb
          - 1_foundations/02_patches.ipynb
          - 1_foundations/03_noise.ipynb
          - 1_foundations/04_quality.ipynb
          - 1_foundations/05_kernels.ipynb
          - 1_foundations/06_tiles.ipynb
          - 1_foundations/07_distances.ipynb
      - section: Denoising
        contents:
          - 2_denoising/01_nlm.ipynb
          - 1_foundations/08_rectangles.ipynb
          - 1_foundations/09_mixtures.ipynb
          - 1_foundations/10_neighbours.ipynb
          - 2_denoising/02_nonuniform.ipynb
          - 1_foundations/11_context.ipynb
          - 1_foundations/12_examples.ipynb
          - 2_denoising/03_external.ipynb
          - 2_denoising/04_con_patch.ipynb
          - 2_denoising/05_collaborative.ipynb
          - 1_foundations/13_lanes.ipynb
          - 2_denoising/06_groups.ipynb
          - 2_denoising/07_joint.ipynb
          - 2_denoising/08_trials.ipynb
      - section: Real noise
        contents:
          - 2_denoising/09_camera.ipynb
          - 2_denoising/10_noise_curve.ipynb
          - 2_denoising/11_stabilisation.ipynb
          - 2_denoising/12_noise_spectrum.ipynb
          - 2_denoising/13_noise_model.ipynb
          - 2_denoising/14_whitening.ipynb
          - 2_denoising/15_quantisation.ipynb
          - 2_denoising/16_deblocking.ipynb
          - 2_denoising/17_hot_pixels.ipynb
          - 2_denoising/18_blind.ipynb
      - section: Upscaling
        contents:
          - 1_foundations/14_resampling.ipynb
          - 1_foundations/15_enlarging.ipynb
          - 3_upscaling/01_bicubic.ipynb
          - 1_foundations/16_back_projection.ipynb
          - 3_upscaling/02_filter_banks.ipynb
          - 3_upscaling/03_self_examples.ipynb
          - 3_upscaling/04_local_search.ipynb
          - 3_upscaling/05_atlas.ipynb
          - 3_upscaling/06_exemplars.ipynb
          - 3_upscaling/07_nonuniform.ipynb
          - 1_foundations/17_trellis.ipynb
          - 3_upscaling/08_trellis.ipynb
          - 3_upscaling/09_anchors.ipynb
          - 3_upscaling/10_cascade.ipynb
          - 3_upscaling/11_regression.ipynb
      - section: Depth
        contents:
          - 1_foundations/18_fields.ipynb
          - 1_foundations/19_depth_maps.ipynb
          - 3_upscaling/12_depth.ipynb
      - section: Motion
        contents:
          - 4_motion/01_flow.ipynb
          - 4_motion/02_filters.ipynb
          - 4_motion/03_warping.ipynb
          - 4_motion/04_pyramids.ipynb
          - 4_motion/05_cleaning.ipynb
          - 4_motion/06_lucas_kanade.ipynb
          - 4_motion/07_horn_schunck.ipynb
          - 4_motion/08_medians.ipynb
          - 4_motion/09_classic_nl.ipynb
          - 4_motion/10_blocks.ipynb
      - section: De-interlacing
        contents:
          - 5_video/01_interlacing.ipynb
          - 5_video/02_interpolators.ipynb
          - 5_video/03_trellis.ipynb
          - 5_video/04_blending.ipynb
          - 5_video/05_adaptive.ipynb
          - 5_video/06_cadence.ipynb
          - 5_video/07_aligning.ipynb
          - 5_video/08_compensated.ipynb
      - section: Frame interpolation
        contents:
          - 5_video/09_cuts.ipynb
          - 5_video/10_interpolation.ipynb
          - 5_video/11_blocks.ipynb
          - 5_video/12_con_patch.ipynb
          - 5_video/13_flow.ipynb
      - section: Hybrid video
        contents:
          - 5_video/14_bands.ipynb
          - 5_video/15_keys.ipynb
          - 5_video/16_transfer.ipynb
          - 5_video/17_windows.ipynb
          - 5_video/18_guided.ipynb
          - 5_video/19_hybrid_trials.ipynb
      - section: Reference
        contents:
          - 7_reference/01_choosing.ipynb
          - 7_reference/02_results.ipynb
          - 7_reference/03_formats.ipynb
          - 7_reference/04_video.ipynb
          - 7_reference/05_many_files.ipynb
          - 7_reference/06_api.ipynb
          - 7_reference/07_syllabus.ipynb
          - 7_reference/08_hosting.ipynb
          - 7_reference/09_contributing.ipynb
      - section: Tools of the book
        contents:
          - 6_toolbox/01_data.ipynb
          - 6_toolbox/02_figures.ipynb
          - 6_toolbox/03_widgets.ipynb
          - 6_toolbox/04_motion_figures.ipynb
          - 6_toolbox/05_scenes.ipynb
          - 6_toolbox/06_clips.ipynb
          - 6_toolbox/07_api.ipynb
      - section: Files
        contents:
          - 6_toolbox/08_safe_files.ipynb
          - 6_toolbox/09_picture.ipynb
          - 6_toolbox/10_png.ipynb
          - 6_toolbox/11_tiff.ipynb
          - 6_toolbox/12_everyday.ipynb
          - 6_toolbox/13_npy.ipynb
          - 6_toolbox/14_pfm.ipynb
          - 6_toolbox/15_formats.ipynb
          - 6_toolbox/16_images.ipynb
          - 6_toolbox/17_depth_files.ipynb
          - 6_toolbox/18_enlarged_files.ipynb
          - 6_toolbox/19_flow_files.ipynb
          - 6_toolbox/20_folders.ipynb
          - 6_toolbox/21_archives.ipynb
          - 6_toolbox/22_database_files.ipynb
          - 6_toolbox/23_databases.ipynb
          - 6_toolbox/24_model_files.ipynb
          - 6_toolbox/25_models.ipynb
          - 6_toolbox/26_lessons.ipynb
      - section: Video files
        contents:
          - 6_toolbox/27_frames.ipynb
          - 6_toolbox/28_timing.ipynb
          - 6_toolbox/29_decoding.ipynb
          - 6_toolbox/30_sources.ipynb
          - 6_toolbox/31_tracks.ipynb
          - 6_toolbox/32_encoding.ipynb
          - 6_toolbox/33_matroska.ipynb
          - 6_toolbox/34_writer.ipynb
          - 6_toolbox/35_pipeline.ipynb
          - 6_toolbox/36_key_files.ipynb
      - section: Batches
        contents:
          - 6_toolbox/37_mirroring.ipynb
          - 6_toolbox/38_resuming.ipynb
          - 6_toolbox/39_running.ipynb
      - section: Commands
        contents:
          - 6_toolbox/40_commands.ipynb
          - 6_toolbox/41_video_commands.ipynb
          - 6_toolbox/42_denoise_command.ipynb
          - 6_toolbox/43_upscale_command.ipynb
          - 6_toolbox/44_depth_command.ipynb
          - 6_toolbox/45_flow_command.ipynb
          - 6_toolbox/46_deinterlace_command.ipynb
          - 6_toolbox/47_interpolate_command.ipynb
          - 6_toolbox/48_hybrid_command.ipynb
          - 6_toolbox/49_database_command.ipynb
          - 6_toolbox/50_train_command.ipynb
          - 6_toolbox/51_batch_command.ipynb
          - 6_toolbox/52_cli.ipynb

format:
  html:
    theme:
      light: flatly
      dark: darkly
    toc: true
